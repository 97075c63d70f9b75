# This folder is a program written against 0.1.0, which must keep working unchanged. Its keys protect nothing.
version: 1
sites: [site]
servers:
  main:
    url: ${DATABASE_URL}
grpc: { port: 0 }
http: { port: 0 }
modules:
  - use: polysite/rule-store
  - use: polysite/identity
    options:
      twoFactorKeys: [a two-factor key for the compatibility tests]
  - use: polysite/license
    options:
      server: ${LICENSE_SERVER}
      rootKey: ${ROOT_KEY}
      fingerprint: ${MACHINE}
