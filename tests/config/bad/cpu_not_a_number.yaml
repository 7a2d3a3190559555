selection_cpu_share: nan
# cpu_not_a_number.yaml:1:1: "selection_cpu_share" must be above 0 and at most 1, not nan
