threads: 2
listen: 127.0.0.1:1
threads: 3
# key_twice.yaml:1:1: "threads" is given again at key_twice.yaml:3:1
