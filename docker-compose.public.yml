# One public hub, with its own certificate. docs/owners/other-setups.md says how to start it.

services:
  hub:
    build: .
    read_only: true
    restart: unless-stopped
    environment:
      VAILHUB_DOMAIN: ${VAILHUB_DOMAIN:?set VAILHUB_DOMAIN to the name of the hub}
      VAILHUB_ADMIN_TOKEN: ${VAILHUB_ADMIN_TOKEN:-}
      VAILHUB_DATA: /data
      VAILHUB_GATEWAYS: vail,bitoip,mopp,kob,practice
      VAILHUB_HOSTED: anyone
      VAILHUB_LIMITS_EMPTY_ROOM_S: "1209600"
    volumes: ["hub:/data"]
    ports: ["80:80", "443:443", "7388:7388/udp", "7373:7373/udp", "7890:7890/udp"]
    # The hub is not root.
    sysctls: ["net.ipv4.ip_unprivileged_port_start=0"]

volumes:
  hub:
