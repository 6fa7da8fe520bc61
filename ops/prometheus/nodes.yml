# Each node's own web address, not the load balancer's. Prometheus notices changes to this file.
- targets:
    - 127.0.0.1:8210
