//go:build unix

package z3x

import (
	"os/exec"
	"syscall"
)

// ownProcessGroup makes cmd.Cancel kill the processes that cmd starts too: a solver is often a script.
func ownProcessGroup(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}
