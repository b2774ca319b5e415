/** Escapes control characters, so that a name or a message from AWS cannot move the cursor or start a new line. */
export function escapeForTerminal(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
