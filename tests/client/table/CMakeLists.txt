find_package(ZLIB REQUIRED)

fusiond_test(table_test client_table test_zip ZLIB::ZLIB)
