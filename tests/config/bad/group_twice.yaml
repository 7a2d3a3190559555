groups:
  lab: {quorum: 2}
  lab: {quorum: 3}
# group_twice.yaml:2:3: "groups.lab" is given again at group_twice.yaml:3:3
