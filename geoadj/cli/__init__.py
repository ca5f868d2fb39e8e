"""The command line. A command's module imports the library inside its function, so that --help stays quick."""
