"""The operator's own keying: from a key's contacts, or from typed text, to tones."""
