import { Plus, Trash2 } from 'lucide-preact';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useAction } from '../../api/use-action.ts';
import { FailureLine } from '../../ui/failure-line.tsx';
import { FileButton } from '../../ui/file-button.tsx';
import { Form } from '../../ui/form.tsx';
import { IconButton } from '../../ui/icon-button.tsx';
import type { TitleProps } from './title-props.ts';

const FIELDS = [
  { name: 'language', label: 'Language', example: 'de' },
  { name: 'label', label: 'Label', example: 'Deutsch' },
  { name: 'encoding', label: 'Encoding', example: 'windows-1252' },
];

export function SubtitleEditor({ api, title, onChange }: TitleProps): VNode {
  const [file, setFile] = useState<File>();
  const { run, busy, failure } = useAction(() => {
    setFile(undefined);
    onChange();
  });
  const add = (chosen: File, text: (name: string) => string): void =>
    run(() => api.addSubtitles(title.id, chosen, Object.fromEntries(FIELDS.map(({ name }) => [name, text(name)]))));

  return (
    <section class="stack" aria-label="Subtitles">
      <div class="row apart">
        <div>
          <h3>Subtitles</h3>
          <p class="muted small">SRT, WebVTT or ASS</p>
        </div>
        <FileButton class="button" accept=".srt,.vtt,.ass,.ssa" onFiles={([chosen]) => setFile(chosen)}>
          <Plus /> Choose a file
        </FileButton>
      </div>
      {file && (
        <Form onSubmit={(text) => add(file, text)}>
          <p class="small">
            <bdi>{file.name}</bdi> <span class="muted">· What you leave empty is worked out from the file.</span>
          </p>
          <div class="subtitle-fields">
            {FIELDS.map(({ name, label, example }) => (
              <label key={name} class="field">
                <span>{label}</span>
                <input class="input" name={name} placeholder={example} autocapitalize="off" />
              </label>
            ))}
            <button class="button primary" disabled={busy}>
              Add
            </button>
          </div>
        </Form>
      )}
      <FailureLine failure={failure} />
      {title.subtitles.length > 0 && (
        <ul class="subtitle-list">
          {title.subtitles.map(({ id, label, language }) => (
            <li key={id}>
              <p>
                <bdi>{label}</bdi> {language && <code>{language}</code>}
              </p>
              <IconButton
                icon={Trash2}
                label={`Remove ${label}`}
                onClick={() => run(() => api.removeSubtitles(title.id, id))}
              />
            </li>
          ))}
        </ul>
      )}
    </section>
  );
}
