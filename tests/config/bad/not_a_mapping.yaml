just some words
# not_a_mapping.yaml:1:1: the file must hold lines of the form "key: value"
