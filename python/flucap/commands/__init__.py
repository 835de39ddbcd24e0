"""The subcommands. Each module has ``configure(parser)`` and ``run(options)``, and its docstring is its help."""
