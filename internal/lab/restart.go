package lab

// Restart starts the server again where its clients expect it, once it has
// been killed: the sound card is plugged back in.
func (p *Pulse) Restart() {
	p.host.tb.Helper()
	p.Server.Wait()
	command := p.Server.cmd.Args
	p.Server = p.host.Start(command[0], append(command[1:], "--use-pid-file=no")...)
	p.Server.await("the server to answer", func() bool { return p.host.Start("pactl", "info").Wait() == 0 })
}
