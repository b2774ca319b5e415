// The parts that the text and the Markdown word alike.

import type { Finding } from '../../../../core/rules';
import { formatNumber } from '../../../../core/util/format';
import type { ChangedSubject, FigureChange } from '../since';
import type { Figure } from '../since/subjects';

export function formatFigure(figure: Figure): string {
  return typeof figure === 'number' ? formatNumber(figure) : (figure ?? 'none');
}

/** "77 → 187". A thing that was added has only its new figure. */
export function formatChange({ from, to }: FigureChange, status: ChangedSubject['status']): string {
  return status === 'added' ? formatFigure(to) : `${formatFigure(from)} → ${formatFigure(to)}`;
}

/** The lines of a finding's message. Its own further lines are indented, so any other line break is part of a name. */
export function splitMessage({ message }: Finding): string[] {
  return message.split(/\n(?= {2})/);
}
