threads: 2
---
threads: 3
# two_documents.yaml: there is more than one YAML document
