"""Problems, objectives, and tasks compiled in the Prolog core."""
