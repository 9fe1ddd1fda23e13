package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// A flagGroup is a heading in --help, over the flags that register defines.
type flagGroup struct {
	title    string
	register func(*pflag.FlagSet)
}

func flagGroups() []flagGroup {
	return []flagGroup{
		{"Symbol and framing", new(symbolFlags).register},
		{"Waveform", new(signalFlags).registerForReceiver},
		{"Waveform", new(signalFlags).register},
		{"Code", new(codeFlags).register},
		{"Decoder", new(decoderFlags).register},
		{"Socket", func(flags *pflag.FlagSet) { new(edgeFlags).registerSockets(flags, edgeDefaults{}) }},
		{"Encryption", new(edgeFlags).registerKeys},
		{"Supervision", new(edgeFlags).registerSupervision},
	}
}

// groupFlagsInHelp makes every command under root list its flags by group.
func groupFlagsInHelp(root *cobra.Command) {
	cobra.AddTemplateFunc("groupedFlags", groupedFlags)
	root.SetUsageTemplate(strings.Replace(root.UsageTemplate(), "Flags:\n{{.LocalFlags.FlagUsages", "{{groupedFlags .LocalFlags", 1))
}

// groupedFlags lists a command's own flags, and then each group that it has in full.
func groupedFlags(all *pflag.FlagSet) string {
	var sections, grouped []string
	section := func(title string, names []string) string {
		shown := pflag.NewFlagSet("", pflag.ContinueOnError)
		shown.SortFlags = false
		for _, name := range names {
			shown.AddFlag(all.Lookup(name))
		}
		return title + ":\n" + shown.FlagUsages()
	}
	for _, group := range flagGroups() {
		members := pflag.NewFlagSet("", pflag.ContinueOnError)
		members.SortFlags = false
		group.register(members)
		unavailable := func(name string) bool { return all.Lookup(name) == nil || slices.Contains(grouped, name) }
		if names := namesOf(members); !slices.ContainsFunc(names, unavailable) {
			sections, grouped = append(sections, section(group.title+" flags", names)), append(grouped, names...)
		}
	}
	own := slices.DeleteFunc(namesOf(all), func(name string) bool { return slices.Contains(grouped, name) })
	return strings.Join(slices.Insert(sections, 0, section("Flags", own)), "\n")
}

func namesOf(flags *pflag.FlagSet) (names []string) {
	flags.VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
	return names
}

// hide keeps flags that have no effect on a command out of its help. They are still accepted.
func hide(flags *pflag.FlagSet, names ...string) {
	for _, name := range names {
		flags.Lookup(name).Hidden = true
	}
}
