# The image's configuration. It says nothing of `auth`, so the daemon refuses to start until you do:
# mount your own file over this one, or add --set auth.anonymous=admin on a network that you trust.
listen: 0.0.0.0:7878
http: 0.0.0.0:7879
data_dir: /var/lib/fusiond
