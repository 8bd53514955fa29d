"""The system that `msdhmm align spelling FOLDER` trains on the folder itself."""
