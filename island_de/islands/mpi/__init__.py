"""Starting MPI, and the messages between ranks."""
