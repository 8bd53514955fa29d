"""What the commands share: a folder's recordings, whose file is whose, and pages."""
