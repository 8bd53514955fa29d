"""The steps behind the scripts in steps/ and local/: check the stamp, call the library, write."""
