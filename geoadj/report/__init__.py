"""Results as terminal tables, JSON and CSV. Nothing is computed here."""
