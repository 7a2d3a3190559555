[a, b]: 1
# key_is_a_list.yaml:1:1: a key must be a name, in UTF-8
