find_package(ZLIB REQUIRED)

fusiond_test(table_test client_table ZLIB::ZLIB)
