import { Check, Copy } from 'lucide-preact';
import type { VNode } from 'preact';
import { useEffect, useId, useRef, useState } from 'preact/hooks';
import './copy-field.css';
import { IconButton } from './icon-button.tsx';

const CONFIRM_MS = 2000;

export function CopyField({ label, text }: { readonly label: string; readonly text: string }): VNode {
  const id = useId();
  const input = useRef<HTMLInputElement>(null);
  const [copied, setCopied] = useState(false);
  useEffect(() => {
    const timer = copied ? window.setTimeout(() => setCopied(false), CONFIRM_MS) : undefined;
    return () => clearTimeout(timer);
  }, [copied]);

  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(text);
      setCopied(true);
    } catch {
      input.current?.select();
      // eslint-disable-next-line @typescript-eslint/no-deprecated -- the only way on plain HTTP, which a LAN often is
      setCopied(document.execCommand('copy'));
    }
  };

  return (
    <div class="copy-field">
      <label for={id}>{label}</label>
      <input id={id} ref={input} readOnly value={text} onFocus={(event) => event.currentTarget.select()} />
      <IconButton icon={copied ? Check : Copy} label={`Copy ${label}`} onClick={() => void copy()} />
      <span class="visually-hidden" role="status">
        {copied && 'Copied'}
      </span>
    </div>
  );
}
