import type { TitleView } from '@spancast/api';
import type { AdminApi } from '../../api/admin.ts';

export interface TitleProps {
  readonly api: AdminApi;
  readonly title: TitleView;
  /** The title has been changed, and should be fetched again. */
  readonly onChange: () => void;
}

export interface TitleDialogProps extends TitleProps {
  readonly onClose: () => void;
}
