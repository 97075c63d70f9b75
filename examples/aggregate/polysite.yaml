version: 1

sites:
  - sites/*

# There are no servers, so the tenants are listed here.
catalog:
  store: config
  tenants:
    - { id: acme, site: default }
    - { id: tci-one, site: tci }

# The desk has no data and no credential of its own. It passes the caller's key on, and the order service checks it.
auth:
  mode: none

grpc:
  host: 127.0.0.1
  port: 50052

settings:
  orders:
    address: ${ORDERS_ADDRESS:-127.0.0.1:50051}

siteSettings:
  tci:
    orders:
      address: ${TCI_ORDERS_ADDRESS:-127.0.0.1:50051}
