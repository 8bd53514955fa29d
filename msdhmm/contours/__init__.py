"""msdhmm contours: measure and plot the pitch of every syllable in a folder."""
