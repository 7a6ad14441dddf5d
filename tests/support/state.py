"""State as a client puts it together, by RFC 7386 and apart from the code under test."""


def merged(before, patch):
    if not isinstance(patch, dict):
        return patch
    after = dict(before) if isinstance(before, dict) else {}
    for key, value in patch.items():
        after[key] = merged(after.get(key), value)
    return {key: value for key, value in after.items() if value is not None}


def topics_after(messages):
    topics = {}
    for message in messages:
        whole = message.get("State", {})
        topics = merged(merged(topics, dict.fromkeys(whole)), whole)
        topics = merged(topics, message.get("Changes", {}))
    return topics
