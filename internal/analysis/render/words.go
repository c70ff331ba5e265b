package render

import (
	"fmt"
	"slices"
	"strings"

	"mcptt-ptt/internal/analysis/report"
)

// This file has the wording that the summary, the screen and the page share.

const dateLayout = "2006-01-02 15:04:05 MST"

func verdict(r *report.Report) (headline, detail string) {
	var blamed []string
	rules, judged := 0, false
	for _, g := range r.Groups {
		judged = judged || g.Mode == report.OffNetwork && g.Messages > 0
		for _, f := range g.Findings {
			if f.Level != report.Violation {
				continue
			}
			rules++
			for _, t := range f.Radios {
				if !slices.Contains(blamed, t.Radio.Name) {
					blamed = append(blamed, t.Radio.Name)
				}
			}
		}
	}
	doubts := ""
	if r.CouldBeLoss > 0 {
		doubts = fmt.Sprintf(" %s could be loss, and blame nobody.", report.Plural(r.CouldBeLoss, "observation"))
		if r.CouldBeLoss == 1 {
			doubts = " 1 observation could be loss, and blames nobody."
		}
	}
	switch {
	case r.Verdict == report.Fail:
		return fmt.Sprintf("%s broke %s", list(blamed, 3), report.Plural(rules, "rule")),
			fmt.Sprintf("%s that no packet loss explains.%s", report.Plural(r.Violations, "violation"), doubts)
	case r.Verdict == report.Protected:
		return "Protected traffic, which cannot be judged without its key", "Give the group's key with --key-file."
	case r.Verdict == report.NoTraffic:
		return "No MCPTT floor control found", "No floor message could be read. Check the interface and the filter of the capture."
	case !judged:
		return "No violation found", "Only the coding of messages is judged in an on-network call."
	}
	return "No violation found", "Nothing seen proves that a radio broke a rule." + doubts
}

// list joins at most n names, and counts the rest.
func list(names []string, n int) string {
	if len(names) > n+1 {
		names = append(slices.Clone(names[:n]), fmt.Sprintf("%d others", len(names)-n))
	}
	if len(names) < 2 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:len(names)-1], ", ") + " and " + names[len(names)-1]
}

func tallies(f *report.Finding, n int) string {
	most := slices.Clone(f.Radios)
	slices.SortStableFunc(most, func(a, b report.Tally) int { return b.Count - a.Count })
	names := make([]string, len(most))
	for i, t := range most {
		if names[i] = t.Radio.Name + " (once)"; t.Count > 1 {
			names[i] = fmt.Sprintf("%s (%d times)", t.Radio.Name, t.Count)
		}
	}
	return list(names, n)
}

func groupName(g *report.Group) string {
	if g.Mode == report.OnNetwork && !g.Unreadable() {
		return "Server " + g.Title()
	}
	return "Group " + g.Title()
}

func groupFacts(g *report.Group) string {
	facts := g.Mode.String()
	if g.FloorPort != 0 {
		facts += fmt.Sprintf(", floor control on port %d", g.FloorPort)
	}
	if g.Opened > 0 || g.Unreadable() {
		facts += ", protected"
	}
	return facts
}

func protection(g *report.Group) string {
	return fmt.Sprintf("%s not read: %s", report.Plural(g.Sealed, "packet"), g.Protection)
}

// members counts the radios, and leaves out a server.
func members(g *report.Group) (n int) {
	for _, r := range g.Radios {
		if !r.Server {
			n++
		}
	}
	return n
}

func traffic(g *report.Group) string {
	s := fmt.Sprintf("%s, %s, %s", report.Plural(members(g), "radio"), report.Plural(g.BurstCount, "burst"), report.Plural(g.Messages, "floor message"))
	if g.Packets > 0 {
		s += fmt.Sprintf("; %s of voice lost", loss(g.Packets, g.Lost))
	}
	if len(g.DoubleTalk) == 0 && g.BurstCount > 0 {
		s += "; no double talk"
	}
	return s
}

func accessVerdict(s report.Summary) string {
	if s.Count == 0 {
		return "Access time: no request was seen to win the floor without queueing"
	}
	outcome := "misses"
	if s.MeetsTarget() {
		outcome = "meets"
	}
	return fmt.Sprintf("Access time %s the target of 95 %% under %v: %d of %d, p50 %v, p95 %v, max %v",
		outcome, report.Target, s.Within, s.Count, s.P50, s.P95, s.Max)
}

func doubleTalk(g *report.Group) string {
	var total, longest report.Seconds
	for _, e := range g.DoubleTalk {
		total, longest = total+e.Length, max(longest, e.Length)
	}
	return fmt.Sprintf("%s, %v in all, the longest %v", report.Plural(len(g.DoubleTalk), "episode"), total, longest)
}

func orDash(known bool, s string) string {
	if !known {
		return "-"
	}
	return s
}

func loss(packets, lost int) string {
	return orDash(packets > 0, fmt.Sprintf("%.1f %%", report.LossPercent(packets, lost)))
}

func jitter(b report.Burst) string { return orDash(b.ClockRate != 0, b.Jitter.String()) }

func address(r *report.Radio) string { return orDash(r.Address.IsValid(), r.Address.String()) }

func apparent(r *report.Radio) string {
	return orDash(r.C201 > 0, fmt.Sprintf("%v x %d", r.T201, r.C201))
}
