# `fusiond --config /etc/fusiond/fusiond.yaml --check-config` checks this file, and
# `systemctl reload fusiond` applies it.

# Listening beyond loopback needs an `auth` section.
listen: 127.0.0.1:7878
http: 127.0.0.1:7879

# The service may write nowhere else.
data_dir: /var/lib/fusiond

# A group is made by its first write. List one here to give it settings of its own.
# groups:
#   lab:
#     step: 30s
