# One host for every site. Run as many as the load needs.
version: 1

sites:
  - ../sites/*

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

# Reports "not serving" first, so that a load balancer has time to look away. Allow 20 s for a stop.
shutdown:
  noticeSeconds: 5
  drainSeconds: 10
