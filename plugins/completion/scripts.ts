// Each script hands the line up to the cursor to `job`, and takes back plain lines. Nothing that comes back is evaluated.

const BASH = `_job_complete() {
  local line
  COMPREPLY=()
  while IFS= read -r line; do
    COMPREPLY+=("$line")
  done < <("$1" autocomplete:suggest bash "\${COMP_LINE:0:COMP_POINT}" "$COMP_WORDBREAKS" 2>/dev/null </dev/null)
}
complete -F _job_complete job
`;

const ZSH = `_job_complete() {
  local line
  local -a values labels
  "\${(Q)words[1]}" autocomplete:suggest zsh "\${(j: :)words[1,CURRENT]}" 2>/dev/null </dev/null | while IFS= read -r line; do
    values+=("\${line%%$'\\t'*}")
    labels+=("\${line/$'\\t'/  -- }")
  done
  compadd -l -d labels -a values
}
(( $+functions[compdef] )) || { autoload -Uz compinit && compinit; }
compdef _job_complete job
`;

const FISH = `complete -c job -e
complete -c job -f -a '(job autocomplete:suggest fish (commandline -cp | string collect) 2>/dev/null </dev/null)'
`;

export const SHELLS = {
  bash: { script: BASH, startup: "~/.bashrc" },
  zsh: { script: ZSH, startup: "~/.zshrc" },
  fish: { script: FISH, startup: "~/.config/fish/config.fish" },
};

export type Shell = keyof typeof SHELLS;
