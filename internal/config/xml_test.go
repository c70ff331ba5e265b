package config

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func initial(inner string) string {
	return `<mcptt-UE-initial-configuration xmlns="urn:3gpp:mcptt:mcpttUEinitConfig:1.0" domain="example.org">` + "\n" + inner + "</mcptt-UE-initial-configuration>"
}

func timers(inner string) string {
	return initial("<off-network><Timers>" + inner + "</Timers></off-network>")
}

func group(inner string) string {
	return `<group xmlns="urn:oma:xml:poc:list-service" xmlns:g="urn:3gpp:ns:mcpttGroupInfo:1.0"><list-service uri="sip:Crew@example.org">` + "\n" + inner + "</list-service></group>"
}

func service(inner string) string {
	return `<service-configuration-info xmlns="urn:3gpp:ns:mcpttServiceConfig:1.0"><service-configuration-params><off-network>` + "\n" +
		inner + "</off-network></service-configuration-params></service-configuration-info>"
}

func TestInitialConfiguration(t *testing.T) {
	check(t, []example{
		{name: "only T201 is in milliseconds", inputs: list(timers("<T201>60</T201><T203> 5 </T203>\n<T230>200</T230><T233>2</T233>")),
			values: list("T201=60ms from f:2", "T203=5s", "T230=200s from f:3", "T233=2s")},
		{name: "counters and on-network", inputs: list(initial("<off-network><Counters><CFP1>9</CFP1><C205>2</C205></Counters></off-network><on-network><Timers><T103>5</T103></Timers></on-network>")),
			values: list("C205=2", "T103=5s")},
		{name: "T204 and T205 below and from 20", inputs: list(timers("<T204>19</T204><T205>20</T205>")),
			values: list("T204=19s", "T205=20ms"), warnings: list("f:2: T205 is in seconds here, but 20 is taken as milliseconds")},
		{name: "a whole second for T205", inputs: list(timers("<T205>1</T205>")), values: list("T205=1s"), warnings: list("f:2: T205 x C205 + T233 (7s)")},
		{name: "a fraction", inputs: list(timers("<T205>0.12</T205>")), values: list("T205=120ms")},
		{name: "zeros", inputs: list(timers("<T201>0</T201><T233>0</T233>")),
			values: list("T201=40ms from default"), warnings: list("f:2: a zero...default stays for T201, T233")},
		{name: "beyond the schema", inputs: list(timers("<T230>600</T230>")), values: list("T230=600s"), warnings: list("f:2: T230...schema's 255")},
		{name: "older names", inputs: list(initial("<off-network><Timers><T11>50</T11></Timers></off-network><on-network><Timers><T13>5</T13></Timers></on-network>")),
			values: list("T201=50ms", "T103=5s")},
		{name: "misspelt and misplaced", inputs: list(timers("<T201>50</T201><T2O3>5</T2O3><T206>9</T206><TFG1>150</TFG1>")),
			values: list("T203=4s", "T206=27s"), warnings: list(`f:2: T2O3 is ignored: did you mean "T203"?`, "f:2: T206 is ignored")},
		{name: "wrong case", inputs: list(initial("<OffNetwork/>")), warnings: list("f:2: OffNetwork is ignored: the element is spelt off-network", "f:1: nothing in this document")},
		{name: "foreign element", inputs: list(timers(`<T201>50</T201><x:T203 xmlns:x="urn:other">1</x:T203>`)), values: list("T203=4s")},
		{name: "a flag wins", inputs: list("T201=90ms", timers("<T201>50</T201>")), values: list("T201=90ms")},

		{name: "milliseconds for seconds", inputs: list(timers("<T203>4000</T203>")), refusal: "f:2: T203...at most 6s (this element is a number of seconds)"},
		{name: "not a number", inputs: list(timers("<T201>-1</T201>")), refusal: "f:2: T201...plain number of milliseconds"},
		{name: "twice", inputs: list(timers("<T201>50</T201>\n<T11>60</T11>")), refusal: "f:3: T201 is already set on line 2"},
	})
}

func TestGroupDocument(t *testing.T) {
	crew := group(`<display-name>Night crew</display-name>
		<list><entry uri="sip:ann@example.org"><g:user-priority>3</g:user-priority></entry><entry uri="sip:ben@example.org"/></list>
		<g:off-network-IP-multicast-address>239.9.9.9</g:off-network-IP-multicast-address>
		<g:off-network-queue-usage>0</g:off-network-queue-usage><g:off-network-hang-timer>P0Y0M0DT1H1M1.5S</g:off-network-hang-timer>`)
	const ports = "ports=239.9.9.9:5004 239.9.9.9:5006"
	protected := group("<g:protect-media>true</g:protect-media>")
	check(t, []example{
		{name: "chosen by itself", inputs: list(crew), values: list("group=crew", ports, "queueing=false", "members.sip:ann@example.org=priority 3", "members.sip:ben@example.org=listed")},
		{name: "by its ID", inputs: list(crew, "group=sip:Crew@example.org"), values: list(ports)},
		{name: "by its display name", inputs: list(crew, "group=night crew"), values: list(ports)},
		{name: "not chosen", inputs: list(crew, "group=other"), values: list("queueing=true"), warnings: list("f:1: the group document has no effect")},
		{name: "hang time beats T230", inputs: list(crew, timers("<T230>255</T230>")), values: list("T230=3661.5s")},
		{name: "ports from TOML", inputs: list("groups.crew = '239.1.1.1:6000'\n", crew), values: list("ports=239.9.9.9:6000 239.9.9.9:6002")},
		{name: "member's own priority", inputs: list(crew, "user=ann"), values: list("user=sip:ann@example.org", "priority=3")},
		{name: "member's limit", inputs: list(crew, "user=ann", "priority=4"), warnings: list("--set: priority 4 is above this member's priority, so requests carry 3")},
		{name: "protection without a key", inputs: list(protected), warnings: list("f:2: the group is to be protected...--key-file")},
		{name: "protection with a key", inputs: list(protected, "key-file=k")},

		{name: "seconds for a duration", inputs: list(group("<g:off-network-hang-timer>30</g:off-network-hang-timer>")), refusal: "f:2: off-network-hang-timer...PT30S"},
		{name: "months for minutes", inputs: list(group("<g:off-network-hang-timer>P5M</g:off-network-hang-timer>")), refusal: "f:2: ...PT10M"},
		{name: "unicast", inputs: list(group("<g:off-network-IP-multicast-address>10.0.0.1</g:off-network-IP-multicast-address>")), refusal: "f:2: ...not a multicast"},
		{name: "namesakes", inputs: list(crew, strings.ReplaceAll(crew, "Crew@example.org", "crew@example.com")), refusal: `f:1: ...would both be the group "crew"`},
	})
}

func TestServiceConfigurationAndUserProfile(t *testing.T) {
	check(t, []example{
		{name: "levels", inputs: list(service("<num-levels-priority-hierarchy>4</num-levels-priority-hierarchy>")), values: list("priority-hierarchy=3")},
		{name: "limit and warning", inputs: list(service("<transmit-time><time-limit>PT1M</time-limit><time-warning>PT5S</time-warning></transmit-time>")), values: list("T206=55s", "T207=5s")},
		{name: "limit alone", inputs: list(service("<transmit-time><time-limit>PT10S</time-limit></transmit-time>")), values: list("T206=7s", "T207=3s")},
		{name: "warning too long", inputs: list(service("<transmit-time><time-warning>PT30S</time-warning></transmit-time>")), refusal: "f:2: time-warning...shorter than"},
		{name: "profile", inputs: list("<mcptt-user-profile><Common><MCPTTUserID><uri-entry>sip:ann@example.org</uri-entry></MCPTTUserID></Common></mcptt-user-profile>"),
			values: list("user=sip:ann@example.org")},
	})
}

func TestXMLAsEditorsSaveIt(t *testing.T) {
	profile := func(encoding, user string) string {
		return `<?xml version="1.0" encoding="` + encoding + "\"?>\r<mcptt-user-profile>\r\n<Common><MCPTTUserID><uri-entry>sip:" + user + "@x</uri-entry></MCPTTUserID></Common></mcptt-user-profile>"
	}
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(profile("UTF-16", "zoë"))
	want := list("user=sip:zoë@x from f:3")
	check(t, []example{
		{name: "UTF-16", inputs: list(wide), values: want},
		{name: "marked", inputs: list("\ufeff" + profile("UTF-8", "zoë")), values: want},
		{name: "declared code page", inputs: list(profile("ISO-8859-1", "zo\xeb")), values: want},
		{name: "stale declaration", inputs: list(profile("windows-1252", "zoë")), values: want},
		{name: "undeclared code page", inputs: list(profile("UTF-8", "zo\xeb")), refusal: "f:3: ...save the file as UTF-8"},
	})
}

func TestXMLThatIsRefused(t *testing.T) {
	check(t, []example{
		{name: "entities", inputs: list("<!DOCTYPE group [<!ENTITY a 'aaaa'><!ENTITY b '&a;&a;&a;'>]>\n<group>&b;</group>"), refusal: "f:1: a DOCTYPE"},
		{name: "external entity", inputs: list("\n<!DOCTYPE group [<!ENTITY a SYSTEM 'other.xml'>]><group>&a;</group>"), refusal: "f:2: a DOCTYPE"},
		{name: "deep", inputs: list(strings.Repeat("<a>", 100)), refusal: "f:1: more than"},
		{name: "wide", inputs: list(group(strings.Repeat("<a/>", maxXMLElements))), refusal: "f:2: more than"},
		{name: "cut short", inputs: list("<group>\n<list-service>"), refusal: "f:2: not well-formed"},
		{name: "two documents", inputs: list("<group/>\n<group/>"), refusal: "f:2: a second document"},
		{name: "another document", inputs: list("<html/>"), refusal: "f:1: <html> is not a document that holds settings"},
	})
}

func TestWhatIsIgnoredIsNamed(t *testing.T) {
	b, _, err := load(initial("<name>x</name><on-network><gms/></on-network><off-network><Timers><TFG1>1</TFG1><T201>50</T201><TFE2>1</TFE2></Timers></off-network>"))
	if want := list("f: name, on-network", "f: in off-network/Timers: TFG1, TFE2"); err != nil || !slices.Equal(b.ignored, want) {
		t.Errorf("got %q, %v; want %q", b.ignored, err, want)
	}
}
