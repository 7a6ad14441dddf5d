"""What the operator hears: when each tone plays, at what pitch, and on which sound card."""
