durability: eventual
# unknown_word.yaml:1:13: "durability" must be one of synced, written, not "eventual"
