# A host on one customer's premises, with a database of its own. It serves riverside alone.
version: 1

sites:
  - ../sites/riverside

servers:
  main:
    url: ${RIVERSIDE_DATABASE_URL}
    maxConnections: 8

# Nobody runs a deploy step there, so the host migrates when it starts.
migrations:
  onStart: migrate

# In a container, loopback cannot be reached from outside. Neither port has TLS here: end it in a proxy in front.
grpc:
  host: 0.0.0.0
  port: 50051
http:
  host: 0.0.0.0
  port: 8080
