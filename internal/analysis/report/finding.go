package report

import "slices"

// Level says how much a finding proves.
type Level uint8

// The levels, gravest first.
const (
	Violation   Level = iota // no pattern of loss explains it
	CouldBeLoss              // a fault, unless packets were lost or held up
	Note                     // allowed, but worth knowing
	Repair                   // a known addition to the standard, and harmless
)

func (l Level) String() string {
	return [...]string{"violation", "could be loss", "note", "repair"}[l]
}

// MarshalText implements encoding.TextMarshaler.
func (l Level) MarshalText() ([]byte, error) {
	return []byte([...]string{"violation", "could-be-loss", "note", "repair"}[l]), nil
}

// Rule is what a finding is about.
type Rule uint8

// The rules.
const (
	Coding Rule = iota
	MissingField
	MediaWithoutFloor
	TakenEarly
	TooManyRetries
	RetrySpacing
	Unanswered
	WrongPreemption
	QueueLost
	BurstTooLong
	SharedSSRC
	Repaired
)

func (r Rule) String() string {
	return [...]string{
		"malformed", "missing-field", "media-without-floor", "taken-early", "too-many-retries",
		"retry-spacing", "unanswered", "wrong-preemption", "queue-lost", "burst-too-long",
		"shared-ssrc", "repair",
	}[r]
}

// MarshalText implements encoding.TextMarshaler.
func (r Rule) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// Charge is what the occurrences of one finding have in common. Its text never
// comes from the capture, so there are only so many.
type Charge struct {
	Level    Level  `json:"level"`
	Rule     Rule   `json:"rule"`
	Title    string `json:"title"`
	Clause   string `json:"clause"`
	Expected string `json:"expected"`
	// Reason says why the level is what it is.
	Reason string `json:"reason,omitempty"`
}

// Occurrence is one time that something was found.
type Occurrence struct {
	Place
	Radio Ref    `json:"radio"`
	Seen  string `json:"seen"`
}

// Finding is all occurrences of one Charge in a group.
type Finding struct {
	Charge
	Occurrence         // the first
	Count      int     `json:"count"`
	Radios     []Tally `json:"radios"`
	// Examples are the first few occurrences of each radio.
	Examples []Occurrence `json:"examples"`
}

// Tally is one radio's share of a Finding.
type Tally struct {
	Radio Ref `json:"radio"`
	Count int `json:"count"`
}

const (
	examplesPerRadio = 10
	maxExamples      = 40
)

// Add files an occurrence under its finding, which it returns.
func (g *Group) Add(c Charge, o Occurrence) *Finding {
	i := slices.IndexFunc(g.Findings, func(f *Finding) bool { return f.Charge == c })
	if i < 0 {
		for i = 0; i < len(g.Findings) && g.Findings[i].Level <= c.Level; {
			i++
		}
		g.Findings = slices.Insert(g.Findings, i, &Finding{Charge: c, Occurrence: o})
	}
	f := g.Findings[i]
	j := slices.IndexFunc(f.Radios, func(t Tally) bool { return t.Radio == o.Radio })
	if j < 0 {
		j, f.Radios = len(f.Radios), append(f.Radios, Tally{Radio: o.Radio})
	}
	f.Count++
	if f.Radios[j].Count++; f.Radios[j].Count <= examplesPerRadio && len(f.Examples) < maxExamples {
		f.Examples = append(f.Examples, o)
	}
	return f
}

// Count is the number of occurrences at one level.
func (g *Group) Count(l Level) (n int) {
	for _, f := range g.Findings {
		if f.Level == l {
			n += f.Count
		}
	}
	return n
}
