package doctor

// Keys records what the terminal answered when asked whether it reports key
// releases, or why it could not be asked.
func (r *Report) Keys(releases bool, err error) {
	const name = "keys"
	switch {
	case err != nil:
		r.add(name, Skipped, err.Error(), "")
	case releases:
		r.add(name, OK, "the terminal reports key releases: hold Space to talk", "")
	default:
		r.add(name, Warning, "the terminal reports no key releases: Space starts a burst, and Space again ends it",
			"For hold-to-talk, use a terminal with the kitty keyboard protocol, such as kitty, foot or Ghostty, outside tmux and screen.")
	}
}
