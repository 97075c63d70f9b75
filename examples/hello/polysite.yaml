version: 1

sites:
  - sites/*

servers:
  main:
    url: ${POLYSITE_DATABASE_URL:-embedded}

grpc:
  port: 50051
http:
  port: 8080
