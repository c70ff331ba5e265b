package config

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"mcptt-ptt/internal/text"
)

// documentKind is one of the XML documents of TS 24.484 and TS 24.481.
type documentKind struct {
	root string
	// spaces are the namespaces of its elements, beginning with the root's.
	spaces []string
	read   func(*document) error
}

var documentKinds = []documentKind{
	{"mcptt-UE-initial-configuration", []string{"urn:3gpp:mcptt:mcpttUEinitConfig:1.0"}, (*document).readInitial},
	{"group", []string{
		"urn:oma:xml:poc:list-service", "urn:3gpp:ns:mcpttGroupInfo:1.0", "urn:ietf:params:xml:ns:resource-lists",
		"mcpttgi", // the usual prefix, where it is not declared
	}, (*document).readGroups},
	{"service-configuration-info", []string{"urn:3gpp:ns:mcpttServiceConfig:1.0"}, (*document).readService},
	{"mcptt-user-profile", []string{"urn:3gpp:mcptt:user-profile:1.0"}, (*document).readProfile},
	{"mcptt-UE-configuration", []string{"urn:3gpp:mcptt:mcpttUEConfig:1.0"}, func(*document) error { return nil }},
}

// document is being read into a Builder. Real ones are not always valid, so the
// order of elements is free, and one that is missing leaves its default.
type document struct {
	*Builder
	path   string
	root   *element
	spaces []string
	// zeros are the elements whose 0 is a placeholder.
	zeros []*element
}

func (b *Builder) readXML(path string, data []byte) error {
	root, err := parseXML(data)
	if err != nil {
		return text.InFile(path, err)
	}
	d := &document{Builder: b, path: path, root: root}
	kind, err := d.kind()
	if err != nil {
		return err
	}
	d.spaces = slices.Concat(kind.spaces, []string{"", root.Name.Space})
	if err := kind.read(d); err != nil {
		return err
	}

	var zeros []string
	for _, e := range d.zeros {
		zeros = append(zeros, e.Name.Local)
	}
	if len(zeros) > 0 {
		d.warn(d.at(d.zeros[0]), "a zero is taken as a placeholder, so the default stays for %s", strings.Join(zeros, ", "))
	}
	if !root.inUse() {
		d.warn(d.at(root), "nothing in this document bears on the settings; 'mcptt-ptt config' names what is ignored")
	}
	for _, line := range root.unused() {
		d.ignored = append(d.ignored, path+": "+line)
	}
	return nil
}

func (d *document) kind() (documentKind, error) {
	var roots []string
	for _, kind := range documentKinds {
		roots = append(roots, kind.root)
		if name := d.root.Name; name.Local == kind.root {
			if name.Space != kind.spaces[0] && name.Space != "" {
				d.warn(d.at(d.root), `the namespace is "%s", and the document is read as if it were %s`, text.Excerpt(name.Space), kind.spaces[0])
			}
			return kind, nil
		}
	}
	return documentKind{}, d.at(d.root).blame(fmt.Errorf("<%s> is not a document that holds settings: %s", text.Excerpt(d.root.Name.Local),
		text.Remedy(d.root.Name.Local, roots, "the root must be one of "+strings.Join(roots, ", "))))
}

func (d *document) at(e *element) Source { return At(FromFile, d.path, e.line) }

// children leaves out elements of foreign namespaces. Its e may be nil.
func (d *document) children(e *element) (all []*element) {
	if e == nil {
		return nil
	}
	for _, c := range e.children {
		if slices.Contains(d.spaces, c.Name.Space) {
			all = append(all, c)
		}
	}
	return all
}

func (d *document) all(e *element, name string) []*element {
	return slices.DeleteFunc(d.children(e), func(c *element) bool { return c.Name.Local != name })
}

// find follows a path such as off-network/Timers, and gives nil if it ends early.
func (d *document) find(e *element, path string) *element {
	for name := range strings.SplitSeq(path, "/") {
		same := d.all(e, name)
		if len(same) == 0 {
			if e != nil {
				d.checkSpelling(e, name)
			}
			return nil
		}
		if e = same[0]; len(same) > 1 {
			d.warn(d.at(same[1]), "only the first %s is read", name)
		}
	}
	return e
}

// checkSpelling warns of a sibling that differs from a missing element only in
// case or punctuation. It cannot be bolder: on-network is one slip from off-network.
func (d *document) checkSpelling(parent *element, missing string) {
	bare := strings.NewReplacer("-", "", "_", "")
	for _, c := range d.children(parent) {
		if strings.EqualFold(bare.Replace(c.Name.Local), bare.Replace(missing)) {
			d.warn(d.at(c), "%s is ignored: the element is spelt %s", c.Name.Local, missing)
			return
		}
	}
}

// give sets a key from an element, for one named group or, with "", for all.
func (d *document) give(e *element, group, key, value string) error {
	e.used = true
	a := assignment{key: key, value: value, source: d.at(e), group: group}
	if group != "" {
		a.source.Origin = FromGroup
	}
	return d.add(a)
}

func (d *document) refuse(e *element, why string) error {
	return d.at(e).blame(badValue(e.Name.Local, e.text(), errors.New(why)))
}

// placeholder notes an element that is zero.
func (d *document) placeholder(e *element) { e.used, d.zeros = true, append(d.zeros, e) }

var isoDuration = regexp.MustCompile(`^P(?:0+Y)?(?:0+M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d*\.?\d+)S)?)?$`)

// duration reads an xs:duration. It gives 0 if e is nil or a placeholder.
func (d *document) duration(e *element) (time.Duration, error) {
	if e == nil {
		return 0, nil
	}
	var seconds float64
	parts := isoDuration.FindStringSubmatch(e.text())
	for i, unit := range []float64{24 * 3600, 3600, 60, 1} {
		if parts != nil && parts[i+1] != "" {
			n, _ := strconv.ParseFloat(parts[i+1], 64) // at worst infinite, which is refused below
			seconds += n * unit
		}
	}
	if e.text() != "0" && (parts == nil || !strings.ContainsAny(e.text(), "0123456789") || seconds > longest.Seconds()) {
		return 0, d.refuse(e, "write an ISO 8601 duration of under a year, such as PT30S, PT0.5S or PT10M")
	}
	if e.used = true; seconds == 0 {
		d.placeholder(e)
	}
	return time.Duration(seconds * float64(time.Second)).Round(time.Microsecond), nil
}
