"""Solutions and value functions, and what can be done with them: storing, running and drawing."""
