fusiond_test(feed_test client_replay)
