http: 127.0.0.1:7878
# one_port_for_both.yaml:1:1: "http" must differ from "listen"
