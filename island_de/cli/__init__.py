"""One thin file for each command. Each imports the heavy parts only when it runs, so that --help is quick."""
