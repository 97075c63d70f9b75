# A host for the default site alone. Tenants of other sites, in the same control database, get UNAVAILABLE here.
version: 1

sites:
  - ../sites/default

servers:
  main:
    url: ${POLYSITE_DATABASE_URL}

# In a container, loopback cannot be reached from outside. Neither port has TLS here: end it in a proxy in front.
grpc:
  host: 0.0.0.0
  port: 50051
http:
  host: 0.0.0.0
  port: 8080
