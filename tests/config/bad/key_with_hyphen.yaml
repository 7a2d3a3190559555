data-dir: here
# key_with_hyphen.yaml:1:1: unknown key "data-dir"; did you mean "data_dir"?
