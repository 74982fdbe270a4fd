"""What each shortcut of a measurement campaign costs. Each study is fed a signal in time order."""
