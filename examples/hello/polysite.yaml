sites:
  - sites/*

servers:
  main:
    url: embedded
