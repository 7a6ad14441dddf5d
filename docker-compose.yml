# The lab: three hubs in a triangle. Every port is published on loopback only.

x-hub: &hub
  build: .
  read_only: true
  restart: unless-stopped
  stop_grace_period: 90s
  environment:
    VAILHUB_IS2_SECRET: ${VAILHUB_IS2_SECRET:-only-for-the-lab}
    VAILHUB_ADMIN_TOKEN: ${VAILHUB_ADMIN_TOKEN:-}
    VAILHUB_DATA: /data

services:
  hub-a:
    <<: *hub
    volumes: ["./lab:/lab:ro", "hub-a:/data"]
    command: ["--host", "0.0.0.0", "--config", "/lab/hub-a.toml"]
    ports:
      - 127.0.0.1:8081:8080
      - 127.0.0.1:7391:7388/udp
      - 127.0.0.1:7373:7373/udp
      - 127.0.0.1:7890:7890/udp
      - 127.0.0.1:14591:14582
  hub-b:
    <<: *hub
    volumes: ["./lab:/lab:ro", "hub-b:/data"]
    command: ["--host", "0.0.0.0", "--config", "/lab/hub-b.toml"]
    ports:
      - 127.0.0.1:8082:8080
      - 127.0.0.1:7392:7388/udp
      - 127.0.0.1:7374:7373/udp
      - 127.0.0.1:7891:7890/udp
      - 127.0.0.1:14592:14582
  hub-c:
    <<: *hub
    volumes: ["./lab:/lab:ro", "hub-c:/data"]
    command: ["--host", "0.0.0.0", "--config", "/lab/hub-c.toml"]
    ports:
      - 127.0.0.1:8083:8080
      - 127.0.0.1:7393:7388/udp
      - 127.0.0.1:7375:7373/udp
      - 127.0.0.1:7892:7890/udp
      - 127.0.0.1:14593:14582

  # docker-compose --profile cluster up nats node-1 node-2
  nats:
    profiles: [cluster]
    image: nats:2-alpine
    read_only: true
    restart: unless-stopped
  node-1:
    <<: *hub
    volumes: ["node-1:/data"]
    profiles: [cluster]
    depends_on: [nats]
    command: ["--host", "0.0.0.0", "--name", "NODE-1", "--cluster", "nats://nats:4222", "--practice"]
    ports: ["127.0.0.1:8091:8080", "127.0.0.1:7401:7388/udp"]
  node-2:
    <<: *hub
    volumes: ["node-2:/data"]
    profiles: [cluster]
    depends_on: [nats]
    command: ["--host", "0.0.0.0", "--name", "NODE-2", "--cluster", "nats://nats:4222", "--practice"]
    ports: ["127.0.0.1:8092:8080", "127.0.0.1:7402:7388/udp"]

volumes:
  hub-a:
  hub-b:
  hub-c:
  node-1:
  node-2:
