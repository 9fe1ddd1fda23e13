package main

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// setFromEnvironment gives each flag that the command line left out the value
// of PACBLOCK_FLAG_NAME, unless that is empty.
func setFromEnvironment(flags *pflag.FlagSet) (err error) {
	codeIsNamed := flags.Changed("code")
	flags.VisitAll(func(flag *pflag.Flag) {
		// These would replace the code that the command line names.
		if codeIsNamed && slices.Contains([]string{"profile", "n", "k"}, flag.Name) {
			return
		}
		name := "PACBLOCK_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		value := strings.TrimSpace(os.Getenv(name))
		if flag.Changed || value == "" || err != nil || flag.Annotations[cobra.FlagSetByCobraAnnotation] != nil {
			return
		}
		if setErr := flags.Set(flag.Name, value); setErr != nil {
			err = usagef("%s in the environment: %w", name, setErr)
		}
	})
	return err
}

// choiceVar defines a flag that takes one of choices. The help lists them, and
// the shell completes them.
func choiceVar[T ~string](flags *pflag.FlagSet, target *T, name string, initial T, usage string, choices ...T) {
	*target = initial
	value := &choice[T]{target: target}
	for _, c := range choices {
		value.choices = append(value.choices, string(c))
	}
	flags.Var(value, name, usage)
	suggest(flags, name, value.choices...)
}

type choice[T ~string] struct {
	target  *T
	choices []string
}

func (c *choice[T]) String() string { return string(*c.target) }
func (c *choice[T]) Type() string   { return strings.Join(c.choices, "|") }

func (c *choice[T]) Set(value string) error {
	value = strings.ToLower(value)
	if !slices.Contains(c.choices, value) {
		return fmt.Errorf("choose one of %s", strings.Join(c.choices, ", "))
	}
	*c.target = T(value)
	return nil
}

const suggestionsKey = "pacblock_suggestions"

// suggest names values for the shell to complete. Files are offered when none fits.
func suggest(flags *pflag.FlagSet, name string, values ...string) {
	flags.Lookup(name).Annotations = map[string][]string{suggestionsKey: values}
}

func completeFlagValues(command *cobra.Command) {
	command.NonInheritedFlags().VisitAll(func(flag *pflag.Flag) {
		if values := flag.Annotations[suggestionsKey]; values != nil {
			// The one possible error is that the command has a completion of its own.
			_ = command.RegisterFlagCompletionFunc(flag.Name, cobra.FixedCompletions(values, cobra.ShellCompDirectiveDefault))
		}
	})
}
