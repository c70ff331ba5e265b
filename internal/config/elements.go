package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"mcptt-ptt/internal/floor"
	"mcptt-ptt/internal/text"
)

// The elements of the UE initial configuration, with their units. The schema of
// TS 24.484 gives none, and only T201 is in milliseconds. A counter has "".
var initialUnits = map[mode]map[string]string{
	offNetwork: {"T201": "ms", "T203": "s", "T204": "s", "T205": "s", "T230": "s", "T233": "s", "C201": "", "C204": "", "C205": ""},
	onNetwork:  {"T100": "s", "T101": "s", "T103": "s", "T104": "s", "T132": "s"},
}

var (
	// callControl matches the timers and counters of TS 24.379, such as TFG1.
	callControl = regexp.MustCompile(`^[TC]F[GPBE]\d+$|^anyExt$`)
	decimal     = regexp.MustCompile(`^\+?\d{1,9}(\.\d{1,6})?$`)
)

func (d *document) readInitial() error {
	off, on := d.find(d.root, "off-network"), d.find(d.root, "on-network")
	return cmp.Or(
		d.readTimers(d.find(on, "Timers"), onNetwork),
		d.readTimers(d.find(off, "Timers"), offNetwork),
		d.readTimers(d.find(off, "Counters"), offNetwork))
}

func (d *document) readTimers(list *element, m mode) error {
	units, lines := initialUnits[m], map[string]int{}
	for _, e := range d.children(list) {
		var name string
		if Find(e.Name.Local) != nil || aliases[fold(e.Name.Local)] != (alias{}) {
			setting, _ := resolve(e.Name.Local, m) // a known name always resolves in a mode
			name = setting.Name
		}
		unit, known := units[name]
		switch {
		case callControl.MatchString(e.Name.Local):
		case name != "" && !known:
			d.warn(d.at(e), "%s is ignored, since it has no place in this part of the document: use --set or a TOML file", e.Name.Local)
		case !known:
			d.warn(d.at(e), "%s is ignored: %s", text.Excerpt(e.Name.Local),
				text.Remedy(e.Name.Local, slices.Sorted(maps.Keys(units)), "it is not a timer or counter of floor control"))
		case lines[name] != 0:
			return d.at(e).blame(fmt.Errorf("%s is already set on line %d: keep one of the two", name, lines[name]))
		default:
			lines[name] = e.line
			if err := d.readTimer(e, name, unit); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *document) readTimer(e *element, name, unit string) error {
	inUnit := map[string]string{"ms": " of milliseconds", "s": " of seconds"}[unit]
	n, _ := strconv.ParseFloat(e.text(), 64)
	switch {
	case !decimal.MatchString(e.text()):
		return d.refuse(e, "write a plain number"+inUnit)
	case n == 0:
		d.placeholder(e)
		return nil
	case n >= 20 && (name == "T204" || name == "T205"):
		// Whole seconds cannot hold their default of 80 ms, so authors write 80.
		unit = "ms"
		d.warn(d.at(e), "%s is in seconds here, but %v is taken as milliseconds; --set %[1]s=%[2]vms leaves no doubt", name, e.text())
	case n > 255 && unit == "s":
		d.warn(d.at(e), "%s is in seconds here, and %v is more than the schema's 255: were milliseconds meant?", name, e.text())
	}
	err := d.give(e, "", name, e.text()+unit)
	if err != nil && unit != "" {
		return fmt.Errorf("%w (this element is a number%s)", err, inUnit)
	}
	return err
}

func (d *document) readGroups() error {
	for _, list := range d.all(d.root, "list-service") {
		uri := list.attribute("uri")
		if uri == "" {
			return d.at(list).blame(errors.New(`list-service lacks the group's ID: add one, as in uri="sip:fire@example.org"`))
		}
		g, err := d.defineGroup(groupName(uri), d.at(list))
		if err != nil {
			return err
		}
		if g.uri != "" && g.uri != uri {
			return d.at(list).blame(fmt.Errorf(`%s and %s would both be the group "%s": give only one of them`,
				text.Excerpt(g.uri), text.Excerpt(uri), text.Escape(g.name)))
		}
		g.uri, g.document, list.used = uri, d.at(list), true
		if err := cmp.Or(d.readPlace(list, g), d.readGroupRules(list, g), d.readMembers(list, g)); err != nil {
			return err
		}
	}
	return nil
}

// groupName is fire for sip:fire@example.org, and for urn:example:fire.
func groupName(uri string) string {
	name, _, _ := strings.Cut(uri, "@")
	return name[strings.LastIndexAny(name, ":/")+1:]
}

func (d *document) readPlace(list *element, g *namedGroup) error {
	if e := d.find(list, "display-name"); e != nil {
		g.title, e.used = e.text(), true
	}
	e := d.find(list, "off-network-IP-multicast-address")
	if e == nil {
		return nil
	}
	// The schema has no ports, so those that a TOML file gave the group stay.
	ports := g.at
	e.used = true
	if err := g.setAddress(e.text(), d.at(e)); err != nil {
		return err
	}
	if !strings.HasSuffix(e.text(), fmt.Sprint(":", g.at.Port)) {
		g.at.Port, g.at.FloorPort = ports.Port, ports.FloorPort
	}
	return nil
}

func (d *document) readGroupRules(list *element, g *namedGroup) error {
	if e := d.find(list, "off-network-queue-usage"); e != nil {
		if err := d.give(e, g.name, "queueing", e.text()); err != nil {
			return err
		}
	}
	hang := d.find(list, "off-network-hang-timer")
	silence, err := d.duration(hang)
	if silence > 0 {
		err = d.give(hang, g.name, "T230", silence.String())
	}
	if err != nil {
		return err
	}
	for _, name := range []string{"protect-floor-control-signalling", "protect-media"} {
		if e := d.find(list, name); e != nil {
			required, err := parseBool(e.text())
			if e.used = true; err != nil {
				return d.refuse(e, err.Error())
			}
			if required {
				g.protected = d.at(e)
			}
		}
	}
	return nil
}

func (d *document) readMembers(list *element, g *namedGroup) error {
	for _, entry := range d.all(d.find(list, "list"), "entry") {
		id := entry.attribute("uri")
		err := d.give(entry, g.name, memberKey(id, ""), "")
		if e := d.find(entry, "user-priority"); e != nil && err == nil {
			err = d.give(e, g.name, memberKey(id, "priority"), e.text())
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *document) readService() error {
	off := d.find(d.root, "service-configuration-params/off-network")
	if e := d.find(off, "num-levels-priority-hierarchy"); e != nil {
		levels, err := parseWhole(e.text(), 0, 256)
		switch {
		case err != nil:
			return d.refuse(e, "write the number of levels, from 4 to 256")
		case levels == 0:
			d.placeholder(e)
		default: // the levels are numbered from 0
			if err := d.give(e, "", "priority-hierarchy", fmt.Sprint(levels-1)); err != nil {
				return err
			}
		}
	}
	return d.readTransmitTime(d.find(off, "transmit-time"))
}

// readTransmitTime splits the longest burst into T206 and the warning, T207.
func (d *document) readTransmitTime(times *element) error {
	limitAt, warningAt := d.find(times, "time-limit"), d.find(times, "time-warning")
	limit, badLimit := d.duration(limitAt)
	warning, badWarning := d.duration(warningAt)
	if err := cmp.Or(badLimit, badWarning); err != nil || limit == 0 && warning == 0 {
		return err
	}
	usual := floor.DefaultSettings()
	limit = cmp.Or(limit, usual.T206+usual.T207)
	warning = cmp.Or(warning, min(usual.T207, limit/2).Round(time.Millisecond))
	if warning >= limit {
		return d.refuse(cmp.Or(warningAt, limitAt), fmt.Sprintf("the warning must be shorter than the time-limit of %v", limit))
	}
	return cmp.Or(
		d.give(cmp.Or(limitAt, warningAt), "", "T206", (limit-warning).String()),
		d.give(cmp.Or(warningAt, limitAt), "", "T207", warning.String()))
}

func (d *document) readProfile() error {
	if e := d.find(d.root, "Common/MCPTTUserID/uri-entry"); e != nil {
		return d.give(e, "", "user", e.text())
	}
	return nil
}
