const YES = `true t yes y 1 on ja j wahr waar oui vrai sí si sì verdadero vero sim verdadeiro tak prawda ano pravda
  sant sann sand kyllä tosi igen igaz evet doğru да истина так はい 是 예`;
const NO = `false f no n 0 off nein falsch nee onwaar non faux falso não nao nie fałsz ne nepravda
  nej nei falskt falsk usann ei epätosi nem hamis hayır hayir yanlış yanliş нет ложь ні いいえ 否 아니요`;

const meaning = (words: string, value: boolean) => words.split(/\s+/).map((word) => [word, value] as const);

const WORDS = new Map([...meaning(YES, true), ...meaning(NO, false)]);

export function readBoolean(text: string): boolean | undefined {
  // Comparing is quicker than looking up.
  if (text === "true") return true;
  if (text === "false") return false;
  return WORDS.get(text) ?? WORDS.get(text.normalize("NFC").toLowerCase());
}
