"""The paper's four tables, measured again."""
