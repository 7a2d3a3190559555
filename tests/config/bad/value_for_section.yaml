logging: debug
# value_for_section.yaml:1:10: "logging" must hold lines of the form "key: value"
