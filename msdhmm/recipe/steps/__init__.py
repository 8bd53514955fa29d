"""What each script of steps/ and local/ does: check the stamp, call the library, write."""
