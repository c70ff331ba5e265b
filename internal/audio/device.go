package audio

import (
	"fmt"
	"strconv"
	"strings"

	"mcptt-ptt/internal/text"
)

// Device describes a sound device.
type Device struct {
	Number        int    `json:"number"`
	Name          string `json:"name"`
	Host          string `json:"host"` // such as ALSA or Core Audio
	Inputs        int    `json:"inputs"`
	Outputs       int    `json:"outputs"`
	Rate          int    `json:"rate"` // the rate that it prefers
	DefaultInput  bool   `json:"default_input"`
	DefaultOutput bool   `json:"default_output"`
}

// Channels returns how many channels the device has in one direction.
func (d Device) Channels(dir Direction) int {
	if dir == Input {
		return d.Inputs
	}
	return d.Outputs
}

func (d Device) isDefault(dir Direction) bool {
	return dir == Input && d.DefaultInput || dir == Output && d.DefaultOutput
}

// NotFoundError says that the device that the user named is not there.
type NotFoundError struct {
	Direction Direction
	Wanted    string
	Present   []Device
}

func (e *NotFoundError) Error() string {
	var b strings.Builder
	fmt.Fprintf(&b, "no %s matches %q", e.Direction, e.Wanted)
	if len(e.Present) == 0 {
		return b.String() + ": this computer has none; give a .wav file or none"
	}
	b.WriteString("; give the number or part of the name of one of these, a .wav file, or none:")
	for _, d := range e.Present {
		fmt.Fprintf(&b, "\n  %2d  %s", d.Number, text.Escape(d.Name))
	}
	return b.String()
}

// NoDeviceError says that the user named no device and no default one works.
type NoDeviceError struct {
	Direction Direction
	Cause     error // why the default does not work; nil if there is none
}

func (e *NoDeviceError) Error() string {
	if e.Cause != nil {
		return fmt.Sprintf("no %s: %v", e.Direction, e.Cause)
	}
	return fmt.Sprintf("no %s was found", e.Direction)
}

func (e *NoDeviceError) Unwrap() error { return e.Cause }

// Choose picks the device that wanted stands for: the default if it is empty,
// else the one with that number, that name, or a name that contains it,
// ignoring case. The error is a *NoDeviceError or a *NotFoundError.
func Choose(devices []Device, dir Direction, wanted string) (Device, error) {
	var present []Device
	for _, d := range devices {
		if d.Channels(dir) > 0 {
			present = append(present, d)
		}
	}
	part := strings.ToLower(wanted)
	rules := []func(Device) bool{
		func(d Device) bool { return strings.ToLower(d.Name) == part },
		func(d Device) bool { return strings.Contains(strings.ToLower(d.Name), part) },
	}
	if number, err := strconv.Atoi(wanted); err == nil {
		rules = []func(Device) bool{func(d Device) bool { return d.Number == number }}
	} else if wanted == "" {
		rules = []func(Device) bool{func(d Device) bool { return d.isDefault(dir) }}
	}
	for _, matches := range rules {
		for _, d := range present {
			if matches(d) {
				return d, nil
			}
		}
	}
	if wanted == "" {
		return Device{}, &NoDeviceError{Direction: dir}
	}
	return Device{}, &NotFoundError{Direction: dir, Wanted: wanted, Present: present}
}
