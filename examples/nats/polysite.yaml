version: 1

sites:
  - sites/*

servers:
  main:
    url: embedded

grpc:
  host: 127.0.0.1
  port: 50053
