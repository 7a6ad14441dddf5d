"""Setup, backup, restore and an upgrade, under a running systemd."""

VAILHUB = "/opt/vailhub/bin/vailhub"
UNIT = "/etc/systemd/system/vailhub.service"
LAN, PUBLIC = "http://127.0.0.1:8080", "https://127.0.0.1"


def state_of(machine):
    return machine.run("systemctl show --value -p ActiveState vailhub").strip()


def test_setup_says_that_the_port_is_taken_and_then_waits_until_the_hub_listens(machine):
    machine.run("systemd-run --unit other --socket-property ListenStream=8080 /bin/true")
    status, out = machine.attempt(f"{VAILHUB} setup")
    assert status == 1 and "8080: the port is already in use" in out and "is running" not in out
    assert state_of(machine) in ("inactive", "failed")
    machine.run("systemctl stop other.socket")
    assert machine.run(f"{VAILHUB} setup; curl -sS {LAN}/healthz").endswith("ok\n")


def test_a_reload_while_the_hub_starts_leaves_it_running_under_a_new_unit_or_an_old(machine):
    for change in ("true", f"sed -i '/^Type=/d; /^TimeoutStartSec=/d' {UNIT}"):
        machine.run(f"""
            systemctl stop vailhub; {change}; systemctl daemon-reload
            systemctl start --no-block vailhub; sleep 3
            if curl -s {LAN}/healthz; then exit 1; fi
            systemctl reload vailhub
        """)
        machine.wait_for(f"curl -sf {LAN}/healthz")
        assert machine.run("systemctl show --value -p NRestarts vailhub") == "0\n"


def test_a_class_is_backed_up_and_restored_where_there_never_was_a_hub(machine):
    token = machine.run("cut -d= -f2 /etc/vailhub/secrets").strip()
    _, room = machine.fetch(f"{LAN}/api/rooms", "POST", title="Tuesday class")
    route, key = f"{LAN}/api/rooms/{room['code']}", room["host_key"]
    assert machine.fetch(route, "PATCH", key, recording=True)[0] == 200
    assert machine.fetch(f"{LAN}/api/admin/bans", "POST", token, callsign="N0BAD")[0] == 200
    machine.run(f"{VAILHUB} send '{LAN}/#room={room['code']}' paris --callsign N0CALL")
    assert "1 recording, the settings and the secrets" in machine.follow(
        "owners/data.md", "Backups"
    )
    assert machine.run("stat -c '%U %a' /var/backups/vailhub.zip") == "root 600\n"

    machine.run(f"""
        systemctl disable --now vailhub; rm -r {UNIT} /etc/vailhub /var/lib/vailhub
        number=$(id -u vailhub); userdel vailhub; useradd --system --uid $number someone
        systemctl daemon-reload
    """)
    assert "The hub is running." in machine.follow("owners/data.md", "Restoring")
    assert machine.run("find /var/lib/vailhub ! -user vailhub") == ""
    _, bans = machine.fetch(f"{LAN}/api/admin/bans", secret=token)
    assert [each["callsign"] for each in bans["bans"]] == ["N0BAD"]
    (recording,) = machine.fetch(f"{route}/recordings", secret=key)[1]["recordings"]
    _, lines = machine.fetch(f"{route}/recordings/{recording['id']}.jsonl", secret=key)
    assert "N0CALL" in str(lines)

    machine.run("head -c 3000 /var/backups/vailhub.zip >/tmp/cut.zip")
    status, out = machine.attempt(f"{VAILHUB} restore /tmp/cut.zip")
    assert status == 1 and "Nothing was changed" in out and state_of(machine) == "active"
    assert "What it replaced is in /var/lib/vailhub/" in machine.follow(
        "owners/data.md", "Restoring"
    )


def test_setup_gives_a_domain_to_a_hub_that_has_an_old_unit(machine):
    machine.run(f"sed -i '/^Type=/d; /^TimeoutStartSec=/d' {UNIT}; systemctl daemon-reload")
    out = machine.follow("owners/public-hub.md", "2. Set it up")
    assert "https://hub.example/" in out and "8080" not in out and "ready.conf" in out
    assert machine.fetch(f"{PUBLIC}/api/status")[1]["certificate"]["name"] == "hub.example"


def test_an_upgrade(machine):
    machine.run(
        "cd /srv/vailhub; sed -i '/^version/s/\"$/.1\"/' pyproject.toml; git commit -qam new"
    )
    before = machine.fetch(f"{PUBLIC}/api/status")[1]["version"]
    machine.follow("owners/data.md", "Upgrades")
    assert machine.fetch(f"{PUBLIC}/api/status")[1]["version"] == f"{before}.1"
    machine.run("systemctl disable --now vailhub")
