version: 1
servers:
  main:
    url: ${DATABASE_URL}
http: { port: 0 }
modules:
  - use: polysite/license-server
    options:
      adminKey: ${POLYSITE_LICENSE_ADMIN_KEY}
      encryptionKeys: [an encryption key for the compatibility tests]
