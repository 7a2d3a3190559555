threads: 0
# no_threads.yaml:1:1: "threads" must be from 1 to 1024, not 0
