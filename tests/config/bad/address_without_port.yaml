listen: localhost
# address_without_port.yaml:1:1: "listen" must be HOST:PORT, such as 127.0.0.1:7878, not "localhost"
