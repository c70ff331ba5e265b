package doctor

import (
	"cmp"
	"fmt"
	"runtime"

	"mcptt-ptt/internal/sidelink"
)

// here picks the advice for this operating system.
func here(linux, macOS, windows string) string {
	return cmp.Or(map[string]string{"darwin": macOS, "windows": windows}[runtime.GOOS], linux)
}

func noDeviceRemedy(flag string) string {
	return "Plug in a headset, or choose a device from the list with " + flag + ". " + here(
		"If there is one, close what holds it, and check that the sound server runs for this user ('pactl info') "+
			"and that its ALSA plugin is installed (pipewire-alsa or libasound2-plugins). Without a sound server, join the group 'audio'.",
		"If there is one, select it in System Settings > Sound.",
		"If there is one, enable it in Settings > System > Sound.",
	) + " A .wav file or 'none' can stand in for it."
}

func mutedRemedy() string {
	return "Unmute it, also at any switch on the headset, or choose another with --input. " + here(
		"'pactl set-source-mute @DEFAULT_SOURCE@ 0' unmutes the default one; a Bluetooth headset needs its hands-free profile.",
		"Allow this terminal in System Settings > Privacy & Security > Microphone.",
		"Allow desktop apps in Settings > Privacy & security > Microphone.",
	)
}

func ports(g sidelink.Group) string { return fmt.Sprintf("%d,%d,%d", g.Port, g.Port+1, g.FloorPort) }

func firewallRemedy(g sidelink.Group) string {
	membership := "IGMP"
	if g.Addr.Is6() {
		membership = "MLD"
	}
	return fmt.Sprintf("Let UDP ports %s and %s through the firewall", ports(g), membership) + here(
		fmt.Sprintf(" (with ufw: 'sudo ufw allow %s/udp')", ports(g)),
		", allow this terminal in System Settings > Privacy & Security > Local Network",
		", by allowing mcptt-ptt on this kind of network",
	) + ", and turn off any VPN that blocks the local network."
}
