# One public hub, with its own certificate. docs/owners/docker.md says how to start it.

services:
  hub:
    build: .
    read_only: true
    restart: unless-stopped
    # Through published ports, visitors may come under Docker's address and not their own.
    network_mode: host
    env_file: ${SETTINGS_FILE:-public.env.example}
    environment:
      VAILHUB_DOMAIN: ${VAILHUB_DOMAIN:?copy public.env.example to .env, and name the hub in it}
      VAILHUB_ADMIN_TOKEN: ${VAILHUB_ADMIN_TOKEN:-}
      VAILHUB_DATA: /data
    volumes: ["hub:/data", ".:/project"]
    working_dir: /project
    stop_grace_period: 90s
    # Only backup and restore stay root. The hub is an ordinary user, who may open ports 80 and 443.
    user: root
    entrypoint:
      - sh
      - -c
      - |
        case "$$1" in backup | restore) exec vailhub "$$@" ;; esac
        exec setpriv --reuid=vailhub --regid=vailhub --clear-groups --no-new-privs \
          --inh-caps=+net_bind_service --ambient-caps=+net_bind_service vailhub "$$@"
      - sh

volumes:
  hub:
