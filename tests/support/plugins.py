"""Gateways that a real hub finds as it would a third party's."""


def register_gateway(folder, name, target):
    """A hub finds it if `folder` is on its PYTHONPATH. `target` is `module:Class`."""
    (info := folder / f"{name}-1.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text(f"Name: {name}\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[vailhub.gateways]\n{name} = {target}\n")
